site_name: Gatebid
site_description: Price forecasts and bids for electricity trading desks
strict: true
# Plain file names, so that the site can be read from a folder.
use_directory_urls: false
exclude_docs: |
  hooks/
  __pycache__/

theme:
  name: material
  font: false # The theme's fonts would be fetched from Google.
  features: [content.code.copy, navigation.footer]

markdown_extensions:
  - attr_list
  - pymdownx.superfences
  - toc:
      permalink: true

hooks:
  - docs/hooks/root_pages.py
  - docs/hooks/api_reference.py
  - docs/hooks/command_reference.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: README.md
  - Tutorial: tutorial.md
  - concepts.md
  - Load data:
      - data.md
      - feeds.md
      - outages.md
  - Bid and trade:
      - bids.md
      - desk.md
      - orders.md
      - intraday.md
      - rivers.md
      - risk.md
      - scenarios.md
      - dashboard.md
  - Judge the results:
      - backtests.md
      - scores.md
      - track-record.md
  - Look further ahead:
      - balancing.md
      - networks.md
      - outlook.md
      - wind-effect.md
  - Operate a server:
      - running.md
      - access.md
      - runbook.md
      - scaling.md
  - Reference:
      - api.md
      - schemas.md
      - commands.md
      - client.md
      - formats.md
      - markets.md
      - notices.md
      - promises.md
      - benchmarks.md
      - CHANGELOG.md
  - Methods:
      - models/ensemble.md
      - models/spot.md
      - models/imbalance.md
      - models/production.md
      - models/weather.md
      - models/hydro.md
      - models/hydro-balancing.md
      - models/balancing-prices.md
      - models/zonal-paths.md
      - models/outlook.md
  - Develop:
      - architecture.md
      - CONTRIBUTING.md
      - SECURITY.md
