"""The desk's pages: Flask renders them from the published database, and Plotly draws their richer charts."""
