# rodit mint client --terms examples/files/client-terms.yaml
userselected_dn: Bäckerei Süd
not_after: 2030-12-31
max_requests: 100000
maxrq_window: 30d
jwt_duration: 1h
permissioned_routes:
  /api/echo: GET, POST
  /api/cruda/list: GET
  /api/cruda/read/{id}: GET
allowed_cidr:
  - 203.0.113.0/24
  - 2001:db8::/32
allowed_iso3166list: [DE, FR, NO]
