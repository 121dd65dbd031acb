site_name: cpdbench
use_directory_urls: false
exclude_docs: |
  /*.py
  __pycache__/

theme:
  name: material
  font: false  # the theme would fetch its fonts from another site
  features: [navigation.sections, toc.integrate, content.code.copy]

extra_css: [wide.css]

markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true}}]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: index.md
  - Leaderboard: leaderboard.md
  - Start:
      - start/install.md
      - Enter a detector: start/tutorial.md
      - start/models.md
      - start/upgrading.md
  - How to:
      - how-to/your-own-files.md
      - how-to/your-own-code.md
      - how-to/your-own-suite.md
      - how-to/training.md
      - how-to/python.md
      - how-to/live.md
      - how-to/features.md
      - how-to/data.md
      - how-to/long-runs.md
      - how-to/check.md
  - Methods:
      - methods/suite.md
      - methods/scoring.md
      - methods/attractor-networks.md
      - methods/rr-segmentation.md
      - methods/wasserstein.md
      - methods/dissimilarity.md
      - methods/latent-dynamics.md
      - methods/forewarning.md
  - Reference:
      - reference/commands.md
      - reference/config.md
      - reference/results.md
      - Datasets: reference/datasets.md
      - Transforms: reference/transforms.md
      - Detectors: reference/detectors.md
      - Evaluations: reference/evaluations.md
      - glossary.md
      - performance.md
      - development.md
