// One modal dialog at a time, and a line that says how it ended.
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useLayoutEffect, useRef } from "preact/hooks";
import { Cell, useCell } from "../lib/cell.ts";
import type { Task } from "../lib/load.ts";
import { Icon } from "./icon.tsx";
import { Problem } from "./states.tsx";

const TOAST_MS = 6000;

const shown = new Cell<VNode | null>(null);
const toast = new Cell<{ text: string } | null>(null);

export function openDialog(dialog: VNode): void {
  shown.set(dialog);
}

export function closeDialog(): void {
  shown.set(null);
}

export function finish(text: string): void {
  closeDialog();
  toast.set({ text });
}

export function Overlays(): VNode {
  const said = useCell(toast);
  useEffect(() => {
    const timer = said ? setTimeout(() => toast.set(null), TOAST_MS) : undefined;
    return () => clearTimeout(timer);
  }, [said]);
  return (
    <>
      {useCell(shown)}
      <div class="toasts" role="status">
        {said && (
          <p>
            <Icon name="check" />
            {said.text}
          </p>
        )}
      </div>
    </>
  );
}

interface DialogProps {
  title: string;
  lead?: ComponentChildren;
  wide?: boolean;
  children?: ComponentChildren;
}

/**
 * It is not in the browser's top layer, which would cover a wallet's own frame and make that inert. The page behind
 * it is made inert instead.
 */
export function Dialog({ title, lead, wide, children }: DialogProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const page = document.getElementById("page") as HTMLElement;
    const onKey = (event: KeyboardEvent): void => (event.key === "Escape" ? closeDialog() : undefined);
    page.inert = true;
    box.current?.focus();
    addEventListener("keydown", onKey);
    return () => {
      removeEventListener("keydown", onKey);
      page.inert = false;
      opener?.focus();
    };
  }, [title]);
  return (
    <div class="backdrop">
      <div
        ref={box}
        class={wide ? "dialog wide" : "dialog"}
        role="dialog"
        aria-modal="true"
        aria-labelledby={titleId}
        tabIndex={-1}
      >
        <header>
          <div>
            <h2 id={titleId}>{title}</h2>
            {lead && <p class="muted">{lead}</p>}
          </div>
          <button type="button" class="button quiet square" aria-label="Close" onClick={closeDialog}>
            <Icon name="close" />
          </button>
        </header>
        {children}
      </div>
    </div>
  );
}

interface FormDialogProps extends DialogProps {
  task: Task;
  submit: string;
  danger?: boolean;
  disabled?: boolean;
  onSubmit(): unknown;
}

export function FormDialog({ task, submit, danger, disabled, onSubmit, children, ...dialog }: FormDialogProps): VNode {
  const isOpen = useRef(true);
  useLayoutEffect(
    () => () => {
      isOpen.current = false;
    },
    [],
  );
  // A wallet may answer long after the user has closed the dialog.
  const attempt = async (): Promise<void> => {
    try {
      await onSubmit();
    } catch (error) {
      if (isOpen.current) throw error;
      openDialog(
        <Dialog title="That did not go through" lead={dialog.title}>
          <Problem error={error} />
        </Dialog>,
      );
    }
  };
  const send = (event: Event): void => {
    event.preventDefault();
    if (!disabled) task.run(attempt);
  };
  return (
    <Dialog {...dialog}>
      <form class="stack" onSubmit={send}>
        {children}
        <Problem error={task.error} />
        <div class="actions end">
          <button type="button" class="button" onClick={closeDialog}>
            Cancel
          </button>
          <button
            type="submit"
            class={danger ? "button danger" : "button primary"}
            disabled={disabled}
            aria-busy={task.busy}
          >
            {submit}
          </button>
        </div>
      </form>
    </Dialog>
  );
}
