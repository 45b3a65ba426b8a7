import { postgresStore } from "../support/postgres-store.ts";
import { databaseUrl, needs } from "../support/services.ts";
import { storeBehaviour } from "./behaviour.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");
const postgres = postgresStore();

storeBehaviour(test, postgres.store, 25);
