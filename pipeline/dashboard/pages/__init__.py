"""One module a page. Each has `content(connection, arguments)`, which returns what its template shows."""
