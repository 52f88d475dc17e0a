root: true
extends: eslint:recommended
env: {browser: true, es6: true}
parserOptions: {ecmaVersion: 2020}
rules:
  # The scripts share one global scope, which tsc sees whole and eslint does not.
  no-undef: off
  no-unused-vars: [error, {vars: local}]
  eqeqeq: error
  max-len: [error, 100]
  no-eval: error
  no-var: error
  prefer-const: error
  semi: error
  no-restricted-properties:
    - error
    - {property: innerHTML, message: Users' text must stay text.}
    - {property: outerHTML, message: Users' text must stay text.}
    - {property: insertAdjacentHTML, message: Users' text must stay text.}
    - {property: html, message: Users' text must stay text.}
