site_name: bnp
site_description: Branch-and-price for any column generation model
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: "*.py"
hooks: [docs/examples_as_pages.py]
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
theme: { name: readthedocs, highlightjs: false }

nav:
  - index.md
  - tutorial.md
  - textbook.md
  - Your own model: [decomposition.md, paths.md, resources.md, models.md, plugins.md]
  - Built-in problems: [problems.md, sheets.md, orders.md, formats.md, learning.md]
  - Running it: [config.md, results.md, experiments.md]
  - How it works: [architecture.md, methods.md, development.md]
  - Evidence:
      - benchmarks.md
      - benchmarks/packing.md
      - benchmarks/decomposition.md
      - benchmarks/routing.md
      - benchmarks/resources.md
      - benchmarks/uncertain.md
      - benchmarks/scale.md
      - benchmarks/papers.md
      - papers.md
  - reference.md

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
            show_signature_annotations: true
            docstring_style: null
