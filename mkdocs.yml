site_name: shadowkit
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # it would come from the network
  palette: {primary: blue grey, accent: deep orange}
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]

extra_css: [docs/site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_if_no_docstring: true
            show_bases: false
            show_overloads: false
            separate_signature: true
            show_signature_annotations: true
            inherited_members: true
            docstring_section_style: list
            docstring_options: {warnings: false}  # one entry may describe several arguments
            filters:  # all but the first hide what is for the project only
              - "!^_"
              - "!^(require_.*|files|directions|sun_if_known|as_measured|released|array_file)$"
              - "!^(dataset|options|metadata|site|lighting|frame|shown|title_of)$"
              - "!^(geojson_members|geometry_texts|shapely_shapes|geometries)$"

nav:
  - Overview: README.md
  - docs/start.md
  - Kinds of image:
      - docs/satellite.md
      - docs/orthophoto.md
      - docs/drone.md
      - docs/screenshot.md
  - Jobs:
      - docs/buildings.md
      - docs/city-layer.md
      - docs/change.md
      - docs/points.md
      - docs/shadows.md
      - docs/qgis.md
      - docs/notebook.md
      - docs/batch.md
      - docs/planning.md
  - How it works:
      - docs/method.md
      - shadowkit/evidence/model_card.md
      - docs/accuracy.md
  - Reference:
      - docs/flags.md
      - docs/terms.md
      - docs/measuring.md
      - docs/viewer.md
      - docs/scenes.md
      - docs/formats.md
      - docs/files.md
      - docs/annotating.md
      - docs/sun.md
      - docs/commands.md
      - docs/python.md
      - docs/api.md
      - sample_scenes/README.md
  - The project:
      - docs/architecture.md
      - CONTRIBUTING.md
      - CHANGELOG.md
