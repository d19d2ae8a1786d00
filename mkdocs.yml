site_name: eh-aoi-env
strict: true
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: |
  *.py
  __pycache__
not_in_nav: source/**
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
hooks: [docs/site_pages.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

markdown_extensions:
  - pymdownx.highlight:
      default_lang: python
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}  # as in "low, high"
            docstring_section_style: list
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - tutorial.md
  - The network:
      - model.md
      - extensions.md
      - scenarios.md
      - traces.md
      - radios.md
      - environment.md
  - Policies and agents:
      - policies.md
      - protocols.md
      - populations.md
      - pretrained.md
      - blind.md
      - turns.md
      - agents.md
      - models.md
      - clients.md
      - export.md
  - Measuring:
      - metrics.md
      - bounds.md
      - studies.md
      - benchmark.md
      - reports.md
  - Figures:
      - Leaderboard: leaderboard.md
      - results.md
      - The paper's claims: claims.md
      - performance.md
  - Reference:
      - command.md
      - storage.md
      - older-setups.md
      - API: api.md
      - architecture.md
      - Contributing: contributing.md
