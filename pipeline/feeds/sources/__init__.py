"""One client for each service: which needs it serves, and the requests that meet them."""
