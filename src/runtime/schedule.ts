// Opens and closes groups where no runner does: on the `module` target.
import { throwAll } from "./errors.js";
import { closeGroup, openGroup } from "./group.js";
import { isStopped } from "./steps.js";
import type { FlatFile, Group, Host, Test } from "./types.js";

/**
 * A group opens when a test needs it. It closes after its last test, or when a test outside it starts while it is idle.
 * Groups are opened and closed one at a time, even when examples run at once: `changes` is the queue for that.
 * `busy` holds a group once for each of its running tests, and `open` has the tests that each open group still waits for.
 */
export function withSchedule(file: FlatFile): void {
  const { run } = file;
  const busy: Group[] = [];
  const open = new Map<Group, Set<Test>>();
  const errors: unknown[] = [];
  let changes = Promise.resolve();

  const isDone = (group: Group): boolean => open.get(group)?.size === 0;

  async function close(isDue: (group: Group) => boolean): Promise<void> {
    for (const group of [...open.keys()].reverse()) {
      if (busy.includes(group) || !isDue(group)) continue;
      open.delete(group);
      errors.push(...(await closeGroup(group)));
    }
  }

  async function enter(chain: Group[], host: Host): Promise<void> {
    await close(() => true);
    let context = file.context?.();
    for (const group of chain) {
      if (!open.has(group)) open.set(group, new Set(group.tests));
      const current = group.current ?? openGroup(group, host, context);
      await current.opened;
      if (isStopped(current)) return;
      context = current.context;
    }
  }

  file.run = async (test, host) => {
    const chain = test.options.group?.chain ?? [];
    busy.push(...chain);
    changes = changes.then(() => enter(chain, host));
    await changes;
    return run(test, host).finally(() => {
      for (const group of chain) {
        busy.splice(busy.indexOf(group), 1);
        open.get(group)?.delete(test);
      }
      changes = changes.then(() => close(({ chain: outers }) => outers.some(isDone)));
      return changes;
    });
  };

  file.teardown = async () => {
    busy.length = 0;
    changes = changes.then(() => close(() => true));
    await changes;
    throwAll(errors.splice(0));
  };
}
