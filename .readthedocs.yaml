version: 2

build:
  os: ubuntu-24.04
  tools:
    python: "3.12"
  jobs:
    install:
      - pip install '.[docs]'
    build:
      html:
        - python -m scripts.site "$READTHEDOCS_OUTPUT/html"
