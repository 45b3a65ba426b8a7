userselected_dn: Two replicas
max_requests: 100
maxrq_window: 30d
permissioned_routes:
  /api/echo: GET
