site_name: eh-aoi-env
strict: true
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

extra_css: [site.css]
extra:
  generator: false
  polyfills: [iframe-worker.js]

markdown_extensions:
  - pymdownx.highlight:
      default_lang: python
      line_spans: line  # site.css indents the rest of a line that wraps
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - offline  # so that the site and its search also work from a folder
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}  # as in "low, high"
            docstring_section_style: list
            extensions: [docs/site_pages.py:GroupedNames]
            filters: ["!^_", "!^(check_fits|extensions|lacks|lone_success|mean_profile|n_choices|search|steady_on|to_dict|to_row)$"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - install.md
  - tutorial.md
  - The network:
      - model.md
      - extensions.md
      - scenarios.md
      - traces.md
      - radios.md
      - environment.md
  - Policies:
      - policies.md
      - protocols.md
      - populations.md
      - export.md
  - Learning:
      - turns.md
      - agents.md
      - models.md
      - clients.md
      - pretrained.md
      - blind.md
  - Measuring:
      - metrics.md
      - bounds.md
      - studies.md
      - benchmark.md
      - reports.md
  - Measured figures:
      - Leaderboard: leaderboard.md
      - results.md
      - The paper's claims: claims.md
      - performance.md
  - Reference:
      - command.md
      - storage.md
      - older-setups.md
      - API: api.md
      - bibliography.md
      - architecture.md
      - Contributing: contributing.md
