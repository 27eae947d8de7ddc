// Python projects with a `pyproject.toml`: uv workspaces, and path dependencies.
export { allowPythonPackage } from "./package";
export { isPythonPackage, pythonWorkspaceOf } from "./workspace";
