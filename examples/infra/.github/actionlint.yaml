self-hosted-runner:
  labels: [management-network]

# GitHub has had this key since May 2026. actionlint 1.7.12 does not know it.
paths:
  "**/*.yml":
    ignore: ['unexpected key "queue" for "concurrency" section']
