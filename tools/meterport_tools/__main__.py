import sys

from meterport_tools.cli import main

sys.exit(main())
