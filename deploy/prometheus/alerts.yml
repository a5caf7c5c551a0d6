# Every web server reports the totals of all, so these rules take max() over servers, never sum().
# A `critical` alert should wake someone. A `warning` can wait for the morning.
groups:
  - name: chipin
    rules:
      - alert: ChipInDown
        expr: >-
          up{job="chipin"} == 0 or absent(up{job="chipin"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "A web server cannot be scraped. Check that it runs, and METRICS_TOKEN."

      - alert: ChipInDatabaseDown
        expr: >-
          min(chipin_database_up) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "PostgreSQL does not answer, so pages fail."

      - alert: ChipInRedisDown
        expr: >-
          min(chipin_redis_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Redis does not answer, so mail, refunds and deadlines wait."

      - alert: ChipInNoHeartbeat
        expr: >-
          time() - max by (process) (chipin_heartbeat_timestamp_seconds) > 60
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No {{ $labels.process }} is running."

      - alert: ChipInMailFailing
        expr: >-
          max(chipin_mail_server_failing_seconds) > 120
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The mail server is failing, so parents cannot sign in."

      - alert: ChipInServerErrors
        expr: >-
          max by (group) (increase(chipin_http_requests_total{status="5xx"}[5m])) >= 3
          and
          max by (group) (increase(chipin_http_requests_total{status="5xx"}[5m]))
          > 0.02 * max by (group) (increase(chipin_http_request_duration_seconds_count[5m]))
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Over 2% of {{ $labels.group }} requests fail."

      - alert: ChipInSlow
        expr: >-
          histogram_quantile(0.95, max by (group, le) (
            rate(chipin_http_request_duration_seconds_bucket{group=~"board|checkout|api"}[10m])
          )) > 2.5
          and
          max by (group) (increase(chipin_http_request_duration_seconds_count[10m])) >= 20
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Over 5% of {{ $labels.group }} requests take more than 2.5 seconds."

      - alert: ChipInErrorsLogged
        expr: >-
          max(increase(chipin_logged_errors_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "An error was logged."

      - alert: ChipInWorkLate
        expr: >-
          max by (kind) (chipin_oldest_due_work_seconds{kind!="delivery"}) > 120
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Work of the kind {{ $labels.kind }} is overdue. Check the workers, or add one."

      - alert: ChipInWebhooksLate
        expr: >-
          max(chipin_oldest_due_work_seconds{kind="delivery"}) > 900
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Webhooks are overdue. One partner's slow endpoint can cause this."

      # A few full mailboxes, or dead links to pictures, are other people's to mend.
      - alert: ChipInWorkFailing
        expr: >-
          max by (kind) (chipin_oldest_failing_work_seconds{kind!="delivery"}) > 3600
          unless
          max by (kind) (chipin_failing_work{kind=~"mail|picturecopy"}) < 20
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Work of the kind {{ $labels.kind }} has failed for over an hour."

      - alert: ChipInBooksDiffer
        expr: >-
          max(chipin_books_differences) > 0
        labels: { severity: critical }
        annotations:
          summary: "The books do not add up. Run chipin verify_books."

      - alert: ChipInBooksUnchecked
        expr: >-
          time() - max(chipin_books_checked_timestamp_seconds) > 26 * 3600
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The daily check of the books has not run."

      - alert: ChipInCashNotSetUp
        expr: >-
          max(chipin_cash_set_up) == 0
        for: 1d
        labels: { severity: warning }
        annotations:
          summary: "The cash book is not set up."

      - alert: ChipInCashShort
        expr: >-
          min by (currency) (chipin_cash_surplus_cents) < 0
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: "ChipIn holds less {{ $labels.currency }} than it owes."

      - alert: ChipInCashFindings
        expr: >-
          max by (currency) (chipin_cash_findings) > 0
        for: 1d
        labels: { severity: warning }
        annotations:
          summary: "The proof of {{ $labels.currency }} has had findings for a day."

      - alert: ChipInCashRecordOld
        expr: >-
          max by (currency, record) (chipin_cash_record_age_days) > 4
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The outside record of {{ $labels.record }} is over four days old."

      - alert: ChipInCashUnproved
        expr: >-
          time() - max(chipin_cash_proved_timestamp_seconds) > 2 * 3600
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The proof of the cash has not run for two hours."
