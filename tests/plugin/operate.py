"""python operate.py preview|up: runs the folder's program inline, since the sandbox has no language host for Python."""

import runpy
import sys

from pulumi import automation

stack = automation.select_stack(
    "dev",
    project_name="python",
    program=lambda: runpy.run_path("__main__.py") and None,
    opts=automation.LocalWorkspaceOptions(work_dir="."),
)
print(getattr(stack, sys.argv[1])(color="never").stdout)
