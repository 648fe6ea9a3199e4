"""A job's life, in order. Each step imports only those before it.

order    what the user asks for, checked before any request
tasks    how the shots are split, and in what order the tasks go
quote    `quote`: is it valid, and what will it cost? Only reads
send     each task exactly once, whatever dies in between. Nothing else spends
submit   `submit`: quote, confirm, record, send
follow   `job_status`, `resume_job` and `cancel_job`
collect  `job_shots` and `job_result`: wait, and merge each program's shots
"""
