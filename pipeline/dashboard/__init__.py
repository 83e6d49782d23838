"""The desk's pages: Flask renders them from the published database alone, and Plotly draws them in the browser."""
