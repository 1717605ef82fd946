import yaml

from .core.robot_model import RobotModel


class MoveItPy:
    def __init__(
        self,
        node_name="moveit_py",
        name_space="",
        launch_params_filepaths=(),
        config_dict=None,
        provide_planning_service=True,
        remappings=None,
    ):
        assert not provide_planning_service, "it would compete with move_group's"
        parameters = {}
        for path in launch_params_filepaths:
            with open(path, encoding="utf-8") as file:  # noqa: PTH123
                parameters |= yaml.safe_load(file)["/**"]["ros__parameters"]
        if "start_type_description_service" in parameters:  # As on rclcpp before 28.1.11.
            raise RuntimeError("parameter 'start_type_description_service' has already been declared")
        pipelines = parameters.get("planning_pipelines.pipeline_names", ())
        if not any(f"{name}.planning_plugins" in parameters for name in pipelines):
            raise RuntimeError("Failed to load planning pipelines from parameter server")
        self._model = RobotModel(parameters)

    def get_robot_model(self):
        return self._model
