self-hosted-runner:
  labels: [management-network]
