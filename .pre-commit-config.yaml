# The tools come from the active environment (pip install -e ".[dev]"), so they are the ones that CI runs.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: imports
        name: import contract
        entry: lint-imports
        language: system
        files: ^(pcroof/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(pcroof/.*\.py|pyproject\.toml)$
        pass_filenames: false
