"""``python -m pmuplan`` is the ``pmuplan`` command."""

from .cli import main

if __name__ == "__main__":
    main()
