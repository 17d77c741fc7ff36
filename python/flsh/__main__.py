import sys

from _flsh_command import main

if __name__ == "__main__":
    sys.exit(main())
