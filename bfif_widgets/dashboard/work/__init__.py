"""Work that outlasts the page: saved files and links. docs/stored-work.md has their formats."""
