# Alert rules for the metrics of metrics.mjs. See docs/monitoring.md.
groups:
  - name: idrac
    rules:
      - alert: IdracCheckBroken
        # The last line but one is a preview that failed for a reason that no server gives.
        expr: |
          idrac_check_finished == 0
          or time() - idrac_check_timestamp_seconds > 26 * 3600
          or (idrac_check_exit_code != 0 unless on (stack) idrac_server_state{state!~"inSync|skipped|notChecked"})
          or absent(idrac_check_finished)
        for: 15m
        annotations:
          summary: "The drift check {{ $labels.stack }} has failed, or has not run for a day."
      - alert: IdracServerDrift
        expr: idrac_server_state{state=~"changes|incomplete|deferred|staged"}
        annotations:
          summary: "{{ $labels.server }} of {{ $labels.stack }} differs from the program: {{ $labels.state }}."
      - alert: IdracServerBlockedOrUnread
        expr: idrac_server_cause
        annotations:
          summary: "{{ $labels.server }} of {{ $labels.stack }} is blocked or was not read: {{ $labels.cause }}."
