userselected_dn: A thousand words
permissioned_routes:
  /api/story: GET
max_requests: 1000 # credits, which a top-up adds to
maxrq_window: 0
costs:
  GET /api/story: 0 # the handler charges for each word instead
rate_limits:
  /*: 10 per 1s
