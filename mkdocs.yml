site_name: snowrecord
theme: { name: readthedocs, highlightjs: false }
use_directory_urls: false # so that the site opens from disk
strict: true
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
exclude_docs: |
  *.py
  __pycache__/
nav:
  - index.md
  - Start:
      - tutorial.md
      - common-settings.md
      - data.md
      - limitations.md
      - glossary.md
  - Methods:
      - clearance.md
      - cover.md
      - seasons.md
      - swe.md
      - stations.md
      - trends.md
      - rivers.md
      - papers.md
      - sensitivity.md
  - Reference:
      - report.md
      - explain.md
      - products.md
      - settings.md
      - running.md
      - auditing.md
      - performance.md
  - Development:
      - architecture.md
      - contributing.md
