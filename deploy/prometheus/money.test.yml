# These alerts wait up to a day, so they are evaluated by the hour.
rule_files: [alerts.yml]
evaluation_interval: 1h

tests:
  - name: the books and the cash are wrong for a day
    interval: 1h
    input_series:
      - { series: 'up{job="chipin"}', values: 1x24 }
      - { series: chipin_books_differences, values: 1x24 }
      - { series: chipin_books_checked_timestamp_seconds, values: -20000x24 }
      - { series: chipin_cash_set_up, values: 0x24 }
      - { series: chipin_cash_proved_timestamp_seconds, values: 0x24 }
      - { series: 'chipin_cash_surplus_cents{currency="ZAR"}', values: -1x24 }
      - { series: 'chipin_cash_findings{currency="ZAR"}', values: 1x24 }
      - { series: 'chipin_cash_record_age_days{currency="ZAR",record="Bank"}', values: 5x24 }
    promql_expr_test:
      - eval_time: 24h
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - { labels: '{alertname="ChipInBooksDiffer"}', value: 1 }
          - { labels: '{alertname="ChipInBooksUnchecked"}', value: 1 }
          - { labels: '{alertname="ChipInCashNotSetUp"}', value: 1 }
          - { labels: '{alertname="ChipInCashUnproved"}', value: 1 }
          - { labels: '{alertname="ChipInCashShort"}', value: 1 }
          - { labels: '{alertname="ChipInCashFindings"}', value: 1 }
          - { labels: '{alertname="ChipInCashRecordOld"}', value: 1 }
