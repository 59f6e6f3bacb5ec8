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
  - dashboard.md
  - Set up assets:
      - markets.md
      - plants.md
      - rivers.md
      - batteries.md
  - Load data:
      - data.md
      - formats.md
      - feeds.md
      - outages.md
  - Bid and trade:
      - bids.md
      - orders.md
      - desk.md
      - intraday.md
      - risk.md
      - scenarios.md
  - Judge the results:
      - backtests.md
      - track-record.md
      - benchmarks.md
  - Study the market:
      - balancing.md
      - networks.md
      - outlook.md
      - wind-effect.md
  - Operate a server:
      - running.md
      - access.md
      - webhooks.md
      - runbook.md
      - scaling.md
      - promises.md
  - Reference:
      - api.md
      - schemas.md
      - commands.md
      - client.md
      - notices.md
      - CHANGELOG.md
  - Methods:
      - models/spot.md
      - models/imbalance.md
      - models/production.md
      - models/hydro.md
  - Change the code:
      - CONTRIBUTING.md
      - architecture.md
      - SECURITY.md
