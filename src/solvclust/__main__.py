import sys

from solvclust.cli.main import main

sys.exit(main())
