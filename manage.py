#!/usr/bin/env python
from chipin.cli import manage

if __name__ == "__main__":
    manage()
