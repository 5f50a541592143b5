# Save as .github/workflows/gate.yml, and fill in the repository's address and your own command.
name: gate
on: [push, pull_request]
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "git+https://HOST/OWNER/smg-verify.git@COMMIT"
      - run: smg-verify gate --out gate --junit gate/junit.xml -- node a1.js
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: gate
          path: gate
