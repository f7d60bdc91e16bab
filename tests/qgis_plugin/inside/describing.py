"""What a saved model or a script relies on in each algorithm. It runs inside QGIS."""


def describe(provider):
    def facts(parameter):
        found = {"type": parameter.type(), "default": parameter.defaultValue()}
        found["optional"] = bool(parameter.flags() & parameter.FlagOptional)
        if parameter.type() == "enum":
            found["values"] = parameter.options()
        if parameter.type() == "field":
            found["layer"] = parameter.parentLayerParameterName()
        return {key: value for key, value in found.items() if value or value == 0}

    return {
        algorithm.id(): {
            "group": algorithm.groupId(),
            "outputs": {output.name(): output.type() for output in algorithm.outputDefinitions()},
            "parameters": {item.name(): facts(item) for item in algorithm.parameterDefinitions()},
        }
        for algorithm in provider.algorithms()
    }
