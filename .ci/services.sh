# Sourced by .ci/run: starts Postgres and Redis on free loopback ports, and stops them on exit.

services="$(mktemp -d)"
free_port() { node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })'; }
# Postgres refuses to run as root.
as_postgres() { if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi; }

stop_services() {
  as_postgres pg_ctl -D "$services/postgres" -m immediate stop >/dev/null || true
  [ -z "${redis_pid:-}" ] || kill "$redis_pid" || true
  rm -rf "$services"
}
trap stop_services EXIT

[ "$(id -u)" != 0 ] || chown postgres "$services"
postgres_port="$(free_port)"
as_postgres initdb -A trust -U postgres -E UTF8 -D "$services/postgres" >/dev/null
as_postgres pg_ctl -D "$services/postgres" -l "$services/postgres.log" -w \
  -o "-p $postgres_port -k $services -c listen_addresses=127.0.0.1 -c max_connections=300" start
export RODIT_TEST_DATABASE_URL="postgres://postgres@127.0.0.1:$postgres_port/postgres"

redis_port="$(free_port)"
redis-server --port "$redis_port" --bind 127.0.0.1 --save '' --dir "$services" >/dev/null &
redis_pid=$!
timeout 30 bash -c "until redis-cli -p $redis_port ping >/dev/null 2>&1; do sleep 0.1; done"
export RODIT_TEST_REDIS_URL="redis://127.0.0.1:$redis_port"
