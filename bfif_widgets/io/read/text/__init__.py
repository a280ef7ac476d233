"""From text to rows of cells, and to the table among them."""
