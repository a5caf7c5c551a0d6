# promtool test rules *.test.yml
# Each case lists all that is firing, so it also shows that the other alerts stay quiet.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a healthy service, where Redis is emptied once and one request fails
    interval: 1m
    input_series:
      - &up { series: 'up{job="chipin",instance="a"}', values: 1x30 }
      - { series: chipin_database_up, values: 1x30 }
      - { series: chipin_redis_up, values: 1x19 0 1x10 }
      - { series: 'chipin_heartbeat_timestamp_seconds{process="beat"}', values: 0+60x19 0 1260+60x9 }
      - { series: 'chipin_http_requests_total{group="api",status="5xx"}', values: 900x19 0 1x9 }
      - { series: 'chipin_http_request_duration_seconds_count{group="api"}', values: 9000x19 0+1x10 }
      - { series: chipin_logged_errors_total, values: 7x19 0x10 }
      - { series: chipin_mail_server_failing_seconds, values: 0x19 30 90 0x9 }
      - { series: 'chipin_oldest_due_work_seconds{kind="delivery"}', values: 600x30 }
      - { series: 'chipin_oldest_failing_work_seconds{kind="delivery"}', values: 90000x30 }
      - { series: 'chipin_oldest_failing_work_seconds{kind="mail"}', values: 9000x30 }
      - { series: 'chipin_failing_work{kind="mail"}', values: 3x30 }
      - { series: 'chipin_oldest_failing_work_seconds{kind="picturecopy"}', values: 9000x30 }
      - { series: 'chipin_failing_work{kind="picturecopy"}', values: 1x30 }
      - { series: chipin_books_differences, values: 0x30 }
      - { series: 'chipin_cash_surplus_cents{currency="ZAR"}', values: 0x30 }
    promql_expr_test:
      - { eval_time: 30m, expr: 'max_over_time(ALERTS{alertstate="firing"}[30m])', exp_samples: [] }

  - name: nothing is scraped
    interval: 1m
    promql_expr_test:
      - eval_time: 2m
        expr: &firing count by (alertname, group, kind, process) (ALERTS{alertstate="firing"})
        exp_samples:
          - { labels: '{alertname="ChipInDown"}', value: 1 }

  - name: one of two servers is down, and the other reaches neither store
    interval: 1m
    input_series:
      - *up
      - { series: 'up{job="chipin",instance="b"}', values: 0x5 }
      - { series: chipin_database_up, values: 0x5 }
      - { series: chipin_redis_up, values: 0x5 }
    promql_expr_test:
      - eval_time: 2m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="ChipInDown"}', value: 1 }
          - { labels: '{alertname="ChipInDatabaseDown"}', value: 1 }
          - { labels: '{alertname="ChipInRedisDown"}', value: 1 }

  - name: the mail server and beat stop, and it is known within four minutes
    interval: 1m
    input_series:
      - *up
      - { series: chipin_mail_server_failing_seconds, values: 0+60x5 }
      - { series: 'chipin_heartbeat_timestamp_seconds{process="beat"}', values: 0x5 }
      - { series: 'chipin_heartbeat_timestamp_seconds{process="worker"}', values: 0+60x5 }
    promql_expr_test:
      - eval_time: 4m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="ChipInMailFailing"}', value: 1 }
          - { labels: '{alertname="ChipInNoHeartbeat",process="beat"}', value: 1 }

  - name: 5% of checkouts fail, and 1.5% of API requests as two servers both report them
    interval: 1m
    input_series:
      - *up
      - { series: 'chipin_http_requests_total{group="checkout",status="5xx"}', values: 0+5x10 }
      - { series: 'chipin_http_request_duration_seconds_count{group="checkout"}', values: 0+100x10 }
      - { series: 'chipin_http_requests_total{group="api",status="5xx",instance="a"}', values: 0+3x10 }
      - { series: 'chipin_http_requests_total{group="api",status="5xx",instance="b"}', values: 0+3x10 }
      - { series: 'chipin_http_request_duration_seconds_count{group="api"}', values: 0+200x10 }
      - { series: chipin_logged_errors_total, values: 0+5x10 }
    promql_expr_test:
      - eval_time: 5m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="ChipInServerErrors",group="checkout"}', value: 1 }
          - { labels: '{alertname="ChipInErrorsLogged"}', value: 1 }

  - name: a tenth of board pages are slow, and work piles up
    interval: 1m
    input_series:
      - *up
      - { series: 'chipin_http_request_duration_seconds_bucket{group="board",le="2.5"}', values: 0+90x20 }
      - { series: 'chipin_http_request_duration_seconds_bucket{group="board",le="5.0"}', values: 0+100x20 }
      - { series: 'chipin_http_request_duration_seconds_bucket{group="board",le="+Inf"}', values: 0+100x20 }
      - { series: 'chipin_http_request_duration_seconds_count{group="board"}', values: 0+100x20 }
      - { series: 'chipin_oldest_due_work_seconds{kind="refund"}', values: 0+60x20 }
      - { series: 'chipin_oldest_due_work_seconds{kind="delivery"}', values: 1000x20 }
      - { series: 'chipin_oldest_failing_work_seconds{kind="notification"}', values: 3600+60x20 }
      - { series: 'chipin_failing_work{kind="notification"}', values: 1x20 }
      - { series: 'chipin_oldest_failing_work_seconds{kind="mail"}', values: 9000x20 }
      - { series: 'chipin_failing_work{kind="mail"}', values: 20x20 }
    promql_expr_test:
      - eval_time: 20m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="ChipInSlow",group="board"}', value: 1 }
          - { labels: '{alertname="ChipInWorkLate",kind="refund"}', value: 1 }
          - { labels: '{alertname="ChipInWebhooksLate"}', value: 1 }
          - { labels: '{alertname="ChipInWorkFailing",kind="notification"}', value: 1 }
          - { labels: '{alertname="ChipInWorkFailing",kind="mail"}', value: 1 }
