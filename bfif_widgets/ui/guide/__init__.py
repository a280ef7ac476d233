"""How it works: the lessons, the card that shows one, and what drives the page."""
