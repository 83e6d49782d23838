"""The desk's pages: Flask renders them, charts included, from the published database."""
