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
  - Using it: [problems.md, formats.md, results.md, config.md, experiments.md, learning.md]
  - Extending it: [decomposition.md, paths.md, models.md, plugins.md, architecture.md]
  - Evidence: [benchmarks.md, papers.md]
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
