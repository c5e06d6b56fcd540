site_name: qrskit
site_description: Find, time and classify every heartbeat in an ECG
copyright: MIT licence. A research tool, not a medical device.
strict: true
validation:
  anchors: warn
  unrecognized_links: warn
  absolute_links: warn

theme:
  name: material
  font: false # so that reading the site asks no other host for anything
  icon:
    logo: material/heart-pulse
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that GitHub gives, so that a link works both there and on the site.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [support/reference.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Overview: index.md
  - Guides by task:
      - getting-started.md
      - guides/laboratory.md
      - guides/sleep.md
      - guides/cohort.md
      - guides/review.md
      - guides/real-time.md
      - guides/neurokit2.md
  - Reference:
      - Input and output:
          - files.md
          - own-beats.md
          - editing.md
          - batches.md
          - streaming.md
          - switching.md
      - Results:
          - detectors.md
          - quality.md
          - summary.md
          - rhythm.md
          - episodes.md
          - variability.md
          - studies.md
          - delineation.md
          - waves.md
      - Python API:
          - reference/qrskit.md
          - reference/methods.md
          - reference/evaluate.md
          - reference/dsp.md
          - reference/compat.md
      - glossary.md
  - How it works and how well:
      - methods.md
      - published.md
      - models.md
      - accuracy.md
      - speed.md
      - papers.md
      - code.md
