"""The two ways in which scenes reach the browser: from a running kernel, or stored in a page."""
