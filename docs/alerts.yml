# Example Prometheus rules for Gatebid, scraped as the job `gatebid`. runbook.md says what to do for each.
# Every gateway reports the same gauges, so each rule takes the `max` or `min` over them and fires once.
groups:
  - name: gatebid-gate
    rules:
      - alert: BidsNotReady
        expr: max by (area) (gatebid_assets_unready) > 0 and max by (area) (gatebid_gate_seconds) < 25 * 60
        labels: { severity: page }
        annotations:
          summary: "{{ $value }} assets in {{ $labels.area }} have no bid, and the gate closes in under 25 minutes"
      - alert: ModelsBehindAtGate
        expr: max by (area) (gatebid_assets_behind) > 0 and max by (area) (gatebid_gate_seconds) < 30 * 60
        for: 3m
        labels: { severity: page }
        annotations:
          summary: "{{ $value }} bids in {{ $labels.area }} do not reflect the latest data"
      - alert: ProductionForecastMissing
        # Before a noon gate, a forecast that covers tomorrow reaches about 36 hours ahead, and today's about 12.
        expr: >
          max by (area, owner) (gatebid_data_age_seconds{series="production_forecast"}) > -30 * 3600
          and on (area) max by (area) (gatebid_gate_seconds) < 45 * 60
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.owner }} has no production forecast for tomorrow"
      - alert: SpotForecastNotReady
        expr: min by (area) (gatebid_spot_forecast_ready) == 0 and max by (area) (gatebid_gate_seconds) < 60 * 60
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.area }} has no price forecast for tomorrow"

  - name: gatebid-service
    rules:
      - alert: GatewayDown
        expr: up{job="gatebid"} == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} does not answer"
      - alert: DatabaseDown
        expr: gatebid_database_up == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} cannot read the database"
      - alert: RequestsFailing
        expr: sum by (route) (rate(gatebid_request_seconds_count{status=~"5.."}[5m])) > 0
        for: 6m
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.route }} keeps failing"
      - alert: BidsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(gatebid_request_seconds_bucket{route="get_bid"}[5m]))) > 0.25
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: "One bid in a hundred takes over 250 ms"
      - alert: GateWorkerMissing
        expr: max by (queue) (gatebid_worker_up{queue=~"pipeline.*|bidding.gate"}) == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "No worker takes the jobs of {{ $labels.queue }}, which the next gate depends on"
      - alert: WorkerMissing
        expr: max by (queue) (gatebid_worker_up{queue!~"pipeline.*|bidding.gate"}) == 0
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: "No worker takes the jobs of {{ $labels.queue }}"
      - alert: ScheduledRunMissed
        expr: max by (area) (gatebid_scheduled_run_missed) == 1
        labels: { severity: page }
        annotations:
          summary: "The run before the gate of {{ $labels.area }} did not happen"
      - alert: UpdatesStuck
        expr: max by (queue) (gatebid_oldest_queued_job_seconds{queue=~"pipeline.*|bidding.gate"}) > 2 * 60
        labels: { severity: page }
        annotations:
          summary: "A job has waited in {{ $labels.queue }} for {{ $value | humanizeDuration }}"
      - alert: QueueStuck
        expr: max by (queue) (gatebid_oldest_queued_job_seconds{queue!~"pipeline.*|bidding.gate"}) > 15 * 60
        labels: { severity: ticket }
        annotations:
          summary: "A job has waited in {{ $labels.queue }} for {{ $value | humanizeDuration }}"
      - alert: JobsFailing
        expr: max by (queue) (gatebid_jobs_failed) > 0
        labels: { severity: ticket }
        annotations:
          summary: "{{ $value }} jobs of the last hour failed in {{ $labels.queue }}"

  - name: gatebid-data
    rules:
      - alert: PricesLate
        # Tomorrow's prices are due at 13:00, when today's still reach 11 hours ahead. This fires at 15:00.
        expr: max by (area) (gatebid_data_age_seconds{series="spot_price"}) > -9 * 3600
        labels: { severity: ticket }
        annotations:
          summary: "Tomorrow's spot prices have not reached {{ $labels.area }}"
      - alert: OutcomesStale
        expr: >
          max by (owner, series)
          (gatebid_data_age_seconds{series=~"production|imbalance_price|up_price|down_price"}) > 3 * 86400
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.series }} of {{ $labels.owner }} ended over three days ago"
      - alert: FeedSeriesStopped
        expr: max by (owner, source, series) (gatebid_feed_series_stopped) > 0
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.series }} of {{ $labels.owner }} has stopped coming from {{ $labels.source }}"
      - alert: SpotErrorHigh
        expr: >
          max by (area) (gatebid_spot_error_per_mwh{model="ensemble"})
          > 1.2 * max by (area) (gatebid_spot_error_per_mwh{model="persistence"})
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: "For a week, the price forecast of {{ $labels.area }} has been worse than persistence"
      - alert: ProductionErrorHigh
        expr: max by (asset) (gatebid_production_error_ratio) > 0.2
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: "For a week, the forecast of {{ $labels.asset }} has missed by over a fifth of its capacity"
