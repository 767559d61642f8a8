site_name: popfate
site_description: What will become of a small population, and how sure can you be?
strict: true
use_directory_urls: false # so that it opens from a folder too, although search needs a server
hooks: [docs/tools/site.py]
exclude_docs: tools/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [lib]
          options:
            heading_level: 3
            show_source: false
            show_root_toc_entry: false
            show_bases: false
            separate_signature: true
nav:
  - Home: index.md
  - Start: [tutorial.md, choosing.md, coming-from.md]
  - Your data: [input.md, monitoring.md, programmes.md]
  - Your models: [models.md, observe.md, structured.md]
  - Reference: [methods.md, commands.md, python.md, api.md, r.md]
  - The workflow: [config.md, cubes.md, clusters.md, performance.md]
  - The six studies:
      - studies/establishment.md
      - studies/temperature.md
      - studies/predation.md
      - studies/invasibility.md
      - studies/competition.md
      - studies/foodweb.md
  - Our own tests:
      - studies/recovery.md
      - studies/forecasting.md
      - studies/monitoring.md
      - studies/community.md
  - Contribute: [architecture.md, kernels.md]
