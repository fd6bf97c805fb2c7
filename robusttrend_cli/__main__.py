"""``python -m robusttrend_cli``."""

from robusttrend_cli.cli.app import main

if __name__ == "__main__":
    main()
