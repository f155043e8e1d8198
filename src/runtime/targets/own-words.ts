// Hands a file in specflat's words to a runner.
import { allowGivingUp } from "../abort.js";
import { titleOf } from "../titles.js";
import { isSuite, isTest, testsIn, type Child, type Suite, type TreeFile } from "../tree.js";
import type { Feature, FlatFile, Group, SuiteHooks } from "../types.js";
import { addClosing, addOpening, encloseFile, topLevelGroups } from "./groups.js";
import type { Part, Runner } from "./runner.js";

const hasContent = (child: Child): boolean => !isSuite(child) || child.children.some(hasContent);

export function onRunner<Api>(connect: (api: Api, file: FlatFile) => Runner, api: Api): Feature {
  return (flat) => {
    const file = flat as TreeFile;
    const runner = connect(api, file);
    allowGivingUp(file);

    /** A group has nothing to open if none of its tests may run. */
    function groupsOf(suite: Suite): Group[] {
      const { group } = suite.options;
      const hasTestToRun = (each: Group): boolean =>
        testsIn(suite).some((test) => each.tests.has(test));
      if (suite.path.length === 0) return topLevelGroups(file).filter(hasTestToRun);
      return group && hasTestToRun(group) ? [group] : [];
    }

    function addChild(child: Child): void {
      if (isTest(child)) runner.addTest(child, child.path.at(-1)!);
      else if (!isSuite(child)) child.move!();
      else if (!runner.arrange?.(child, addSuite)) addSuite(child, { isLast: true });
    }

    function addChildren(suite: Suite): void {
      const children = suite.children.filter(hasContent);
      if (runner.addChildren) runner.addChildren(suite, children, addChild);
      else children.forEach(addChild);
    }

    function addSuite(suite: Suite, part: Part): void {
      const title = suite.path.length > 0 ? titleOf(suite.path.at(-1)) : "";
      runner.addGroup(suite, title, () => {
        const groups = groupsOf(suite);
        for (const group of groups) addOpening(runner, group);
        const closing = runner.reversesAfters ? groups : groups.reverse();
        for (const group of closing) addClosing(runner, group, part);
        addChildren(suite);
      });
    }

    file.register = (suites = {}) => {
      const hasTests = file.allTests().length > 0;
      if (!runner.arrange?.(file.root, addSuite)) addChildren(file.root);
      if (hasTests)
        encloseFile(runner, file, suites as Record<string, SuiteHooks>, groupsOf(file.root));
    };
  };
}
