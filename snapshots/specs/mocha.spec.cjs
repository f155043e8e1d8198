const { callMocha, endSetup, letEventLoopTurn, mochaRules, newGroup, ownExamplesFirst, specFile, startHook, withClocks, withExamples, withGroups, withMembers, withRetries, withRules, withSchedule, withValues } = specflat();
const flatFile = specFile(withExamples, withRetries, withGroups, withSchedule, withValues, withClocks, withMembers, withRules(mochaRules));
const { allTests, teardown, test } = flatFile;

const assert = require("node:assert");

const aQueueGroup = newGroup(flatFile, ["A queue"]);

const withAnItemGroup = newGroup(flatFile, ["A queue", "with an item"], { parent: aQueueGroup });

test(["A queue", "with an item", "has it first"], { at: "mocha.spec.cjs:14:5", group: withAnItemGroup }, async function (example) {
  startHook(example);
  // beforeEach, mocha.spec.cjs:4
  await callMocha(example, aQueueGroup, function () {
    this.queue = [];
  });
  await letEventLoopTurn(example);
  // beforeEach, mocha.spec.cjs:9
  await callMocha(example, withAnItemGroup, function (done) {
    this.queue.push("job");
    setImmediate(done);
  });
  endSetup(example);
  // it, mocha.spec.cjs:14
  await callMocha(example, withAnItemGroup, function () {
    assert.equal(this.queue[0], "job");
  });
});

test(["A queue", "starts empty"], { at: "mocha.spec.cjs:19:3", group: aQueueGroup }, async function (example) {
  startHook(example);
  // beforeEach, mocha.spec.cjs:4
  await callMocha(example, aQueueGroup, function () {
    this.queue = [];
  });
  endSetup(example);
  // it, mocha.spec.cjs:19
  await callMocha(example, aQueueGroup, function () {
    assert.equal(this.queue.length, 0);
  });
});

module.exports.tests = ownExamplesFirst(flatFile, allTests());
module.exports.teardown = teardown;

// The helpers that this module uses.
// …
