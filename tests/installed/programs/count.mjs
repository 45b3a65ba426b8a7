// Prints the statuses of three requests with a token that allows two, or else why the verifier cannot start.
import { createVerifier, forFetch } from "rodit-kit";
import { createTestKit } from "rodit-kit/testing";

const [store, countrySource] = process.argv.slice(2);
const kit = await createTestKit();
try {
  const verifier = await createVerifier({ ...kit.options, store, countrySource });
  const { jwt } = await verifier.issue(kit.mint("max_requests: 2\nmaxrq_window: 30d").id);
  const api = forFetch(verifier).guard(() => new Response());
  const request = () => api(new Request("http://localhost/api", { headers: { authorization: `Bearer ${jwt}` } }));
  console.log(JSON.stringify([await request(), await request(), await request()].map(({ status }) => status)));
  await verifier.close();
} catch (error) {
  console.log(JSON.stringify(`${error.message} ${error.remedy}`));
}
await kit.close();
