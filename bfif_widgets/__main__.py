"""`python -m bfif_widgets` is `bfif`, for where scripts are not on the PATH."""

from .app.cli import main

if __name__ == "__main__":
    main()
