export const DEFAULT_TIMEOUT_MS = 5000;

export function tooLate(ms: number): Error {
  return new Error(`no answer within ${ms} ms`);
}

export function within<T>(ms: number, work: Promise<T>, onLate?: () => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(tooLate(ms));
      onLate?.();
    }, ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
