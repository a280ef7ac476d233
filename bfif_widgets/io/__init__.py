"""Files, formulas and code: what comes in from users, and what goes out."""
