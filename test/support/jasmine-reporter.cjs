// Prints the results of a Jasmine run, and the failures that belong to no spec, as JSON.
const messagesOf = ({ failedExpectations }) => failedExpectations.map(({ message }) => message);

module.exports = class {
  results = [];
  errors = [];

  specDone(spec) {
    this.results.push({
      name: spec.fullName.trim(),
      verdict: /passed|failed/.test(spec.status) ? spec.status : "skipped",
      error: messagesOf(spec).join("\n"),
    });
  }

  suiteDone(suite) {
    this.errors.push(...messagesOf(suite));
  }

  jasmineDone(run) {
    const errors = [...this.errors, ...messagesOf(run)];
    console.log(JSON.stringify({ results: this.results, errors }));
  }
};
