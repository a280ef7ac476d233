"""Our glue to the widget libraries and the browser."""
