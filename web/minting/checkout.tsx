// The last step of whatever costs money or makes a key: the files are saved first, and only then is the wallet asked.
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Call } from "../../chain/calls.ts";
import type { Metadata } from "../../core/terms/metadata.ts";
import { parseRate } from "../../core/terms/rates.ts";
import { quotaUnit } from "../../core/terms/routes.ts";
import type { MintDeposit } from "../../core/wire/contract-api.ts";
import type { PriceLine } from "../../core/wire/signer-api.ts";
import { download } from "../lib/files.ts";
import { useTask } from "../lib/load.ts";
import { go } from "../lib/router.ts";
import { capital, ending, near, rate, visible } from "../lib/words.ts";
import { FormDialog, finish, openDialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Facts } from "../ui/layout.tsx";
import { Notice } from "../ui/states.tsx";
import { RouteList } from "../ui/token.tsx";
import type { KeyFile } from "../wallet/keys.ts";
import { transact } from "../wallet/transact.ts";

export interface Bill {
  deposit: MintDeposit;
  lines?: PriceLine[];
  notes?: string[];
}

export interface Purchase {
  title: string;
  lead?: string;
  /** What the token will hold. */
  terms?: Metadata;
  bill?: Bill;
  files?: KeyFile[];
  /** Made when the user confirms. */
  call(): Call | Promise<Call>;
  /** Said when it has gone through. */
  done: string;
  /** Where to go then. */
  next?: string;
}

export function BillLines({ bill: { deposit, lines = [], notes = [] } }: { bill: Bill }): VNode {
  return (
    <>
      <Facts
        kind="bill"
        rows={[
          ...lines.map(({ what, amount }): [string, ComponentChildren] => [capital(visible(what)), near(amount)]),
          deposit.storage !== "0" && ["Storage, mostly returned if the token is burnt", near(deposit.storage)],
          ["Total, before gas", near(deposit.total)],
        ]}
      />
      {notes.map((note) => (
        <Notice key={note}>{visible(note)}</Notice>
      ))}
    </>
  );
}

function Checkout({ purchase }: { purchase: Purchase }): VNode {
  const { terms, bill, files = [] } = purchase;
  const [saved, setSaved] = useState<string[]>([]);
  const task = useTask();
  const save = ({ name, content }: KeyFile): void => {
    download(name, new Blob([`${JSON.stringify(content, null, 2)}\n`], { type: "application/json" }));
    setSaved([...saved, name]);
  };
  const pay = async (): Promise<void> => {
    await transact(await purchase.call());
    finish(purchase.done);
    if (purchase.next) go(purchase.next);
  };
  const submit = bill && bill.deposit.total !== "0" ? `Pay ${near(bill.deposit.total)}` : "Confirm";
  return (
    <FormDialog
      title={purchase.title}
      lead={purchase.lead}
      task={task}
      submit={submit}
      disabled={files.some(({ name }) => !saved.includes(name))}
      onSubmit={pay}
    >
      {terms && (
        <Facts
          rows={[
            ["Ends", ending(terms.not_after)],
            ["Limit", rate(parseRate(terms), quotaUnit(terms.permissioned_routes))],
            ["Routes", <RouteList key="routes" routes={terms.permissioned_routes} />],
          ]}
        />
      )}
      {bill && <BillLines bill={bill} />}
      {files.length > 0 && (
        <div class="stack tight">
          <h3>Save the key first</h3>
          <p class="muted">
            It was made in this browser and is sent nowhere, so nobody can give it to you again. Keep it as you would a
            password.
          </p>
          {files.map((file) => (
            <button key={file.name} type="button" class="choice" onClick={() => save(file)}>
              <span>
                <strong>
                  {saved.includes(file.name) ? "Downloaded" : "Download"} the {file.purpose}
                </strong>
                <small class="mono">{file.name}</small>
              </span>
              <Icon name={saved.includes(file.name) ? "check" : "download"} />
            </button>
          ))}
        </div>
      )}
    </FormDialog>
  );
}

export function checkOut(purchase: Purchase): void {
  openDialog(<Checkout key={purchase} purchase={purchase} />);
}
