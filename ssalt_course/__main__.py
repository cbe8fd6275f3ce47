"""Run the `ssalt` command as `python -m ssalt_course`."""

import sys

from ssalt_course.cli import main

sys.exit(main())
