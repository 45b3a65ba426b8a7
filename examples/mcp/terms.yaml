userselected_dn: A hundred credits of tools
permissioned_routes:
  /mcp: GET, POST # a client tries GET once, and expects the server's 405
max_requests: 100 # credits, which a top-up adds to
maxrq_window: 0
costs:
  /mcp: 0 # connecting and listing are free, and each tool spends its own price
rate_limits:
  /*: 100 per 1s
