"""`python -m bfif_widgets` is `bfif`, for where scripts are not on the PATH."""

from .cli.main import main

if __name__ == "__main__":
    main()
