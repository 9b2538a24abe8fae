site_name: ballcover
site_description: Cover a mesh, a point cloud or a robot with few balls, with no gap and a bounded overshoot
site_dir: build/manual
use_directory_urls: false # so that the built pages also open from a folder
strict: true

theme:
  name: readthedocs
  highlightjs: false # it would be loaded from another host
  navigation_depth: 2

extra_css:
  - style.css

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - scripts/manual_hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            show_source: false
            show_root_heading: true
            separate_signature: true
            show_signature_annotations: true
            members_order: source
            filters: ["!^_", "^__(getitem|add)__$"]
            heading_level: 3

nav:
  - index.md
  - Tutorials:
      - tutorials/shape.md
      - tutorials/scan.md
      - tutorials/robot.md
      - tutorials/clump.md
  - How-to guides:
      - how-to/install.md
      - how-to/tuning.md
      - how-to/hollow.md
      - how-to/clouds.md
      - how-to/scans.md
      - how-to/check.md
      - how-to/repair.md
      - how-to/viewer.md
      - how-to/python.md
      - how-to/exports.md
      - how-to/simulators.md
      - how-to/batch.md
      - how-to/setcover.md
  - How-to guides for robots:
      - how-to/robots.md
      - how-to/planning.md
      - how-to/task.md
      - how-to/mujoco.md
      - how-to/planners.md
  - Reference:
      - reference/cli.md
      - reference/api.md
      - reference/formats.md
      - reference/outputs.md
      - reference/viewer.md
      - reference/setcover.md
      - reference/robot-command.md
      - reference/robot-api.md
      - reference/robot-files.md
      - benchmarks.md
  - How it works:
      - how-it-works/promise.md
      - how-it-works/search.md
      - how-it-works/solids.md
      - how-it-works/clouds.md
      - how-it-works/scans.md
      - how-it-works/planning.md
      - how-it-works/clumps.md
      - how-it-works/setcover.md
      - how-it-works/paper.md
      - how-it-works/architecture.md
