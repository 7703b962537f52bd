# Series with no `instance`, which stay unbroken when a board moves to another worker.
groups:
  - name: stream-rank-records
    rules:
      - record: job:stream_rank_workers:count
        expr: sum by (job) (up{job="stream-rank"})
      - record: job:stream_rank_events:rate5m
        expr: sum by (job) (rate(stream_rank_events_total[5m]))
      - record: job:stream_rank_consumer_lag:sum
        expr: sum by (job) (stream_rank_consumer_lag)
      - record: job_board:stream_rank_log_loss:max
        expr: max by (job, board) (stream_rank_log_loss)
