#!/usr/bin/env python3
from rainwitness.cli import main

if __name__ == "__main__":
    main()
