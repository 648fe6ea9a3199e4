"""All that touches boto3 or the Braket SDK for a job.

client   every request to Braket, STS and S3
connect  which service those go to: AWS or the rehearsal
errors   their failures, sorted by what may be done next
device   what GetDevice says: limits, price, queue and windows
address  ARNs and s3:// addresses
results  a task's results.json
sdk      the SDK's schema, environment variables and cost trackers
"""
