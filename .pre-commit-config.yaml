# The tools come from `make install`, so they are the versions that CI uses.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: imports
        name: imports point one way
        entry: .venv/bin/lint-imports
        language: system
        files: ^(app|gatebid|services)/.*\.py$
        pass_filenames: false
      - id: openapi
        name: openapi/openapi.json is current
        entry: .venv/bin/python -m app.api.spec --check
        language: system
        files: ^(app/api|openapi|services)/
        pass_filenames: false
