# colcon does not look inside a package, so it would miss interfaces/.
build:
  base-paths: [., interfaces]
test:
  base-paths: [., interfaces]
