site_name: Maxfolio
site_description: An anytime solver for weighted partial MaxSAT
site_dir: build/site

# With this, the links work when the site is opened from the disk, with no server.
use_directory_urls: false

theme:
  name: material
  # The theme's own fonts would be loaded from another host.
  font: false
  features:
    - content.code.copy
    - navigation.sections

nav:
  - Home: index.md
  - From Python:
      - Tutorial: tutorial.md
      - recipes.md
      - library.md
      - reference.md
      - cpmpy.md
  - From files:
      - wcnf.md
      - command.md
      - formats.md
      - certificates.md
      - strategies.md
  - Background:
      - performance.md
      - cooperation.md
      - reliability.md
      - architecture.md
      - glossary.md

# Under --strict, each of these warnings fails the build.
validation:
  omitted_files: warn
  not_found: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            # Reading the source is enough, so the build needs neither the kernels nor CPMpy.
            allow_inspection: false
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
            docstring_section_style: list
            filters: ["!^_", "!^is_inexact$", "^__getitem__$"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
