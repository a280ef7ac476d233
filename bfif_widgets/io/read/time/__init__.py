"""From cells to dates and times."""
