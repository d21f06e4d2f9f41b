"""Serves moto on a free loopback port, with the gaps filled that a deploy of this service meets, and prints the port."""

import json
import logging
import threading
import warnings

from moto.cloudformation import models as cloudformation
from moto.core.common_models import CloudFormationModel
from moto.dynamodb.responses import DynamoHandler
from moto.iam import access_control
from moto.iam.models import Role
from moto.server import ThreadedMotoServer
from moto.sqs.models import Queue
from moto.ssm.responses import SimpleSystemManagerResponse


def wrap(owner, name):
    """Replaces a function by the decorated one, which gets the original as its first argument."""
    original = getattr(owner, name)
    return lambda patch: setattr(owner, name, lambda *args, **kwargs: patch(original, *args, **kwargs))


@wrap(cloudformation, "validate_template_cfn_lint")
def only_errors(validate, template):
    return [match for match in validate(template) if match.rule.id.startswith("E")]


class HttpApi(CloudFormationModel):
    # Moto reads the service from the name of a model's module.
    __module__ = "moto.apigatewayv2.models"
    physical_resource_id = "api"

    @staticmethod
    def cloudformation_type():
        return "AWS::ApiGatewayV2::Api"

    @staticmethod
    def cloudformation_name_type():
        return "Name"

    @classmethod
    def has_cfn_attr(cls, attr):
        return attr == "ApiEndpoint"

    def get_cfn_attribute(self, attribute_name):
        return "https://api.example"

    @classmethod
    def create_from_cloudformation_json(cls, *args, **kwargs):
        return cls()

    @classmethod
    def delete_from_cloudformation_json(cls, *args, **kwargs):
        pass


@wrap(cloudformation.ChangeSet, "apply")
def refresh_outputs(apply, change_set):
    apply(change_set)
    stack = change_set.stack
    stack.template_dict = change_set.template_dict
    stack.output_map = stack._create_output_map()
    exports = cloudformation.cloudformation_backends[stack.account_id][stack.region_name].exports
    exports.update({export.name: export for export in stack.exports})


@wrap(Queue, "add_message")
def without_docker(add_message, queue, message):
    queue.lambda_event_source_mappings.clear()
    add_message(queue, message)


@wrap(Role, "put_policy")
def policy_as_json(put_policy, role, name, document):
    put_policy(role, name, document if isinstance(document, str) else json.dumps(document))


@wrap(access_control.IAMRequestBase, "check_action_permitted")
def batch_is_send(check, request, resource):
    request._action = request._action.replace("SendMessageBatch", "SendMessage")
    check(request, resource)


def arn(response, service, resource):
    return f"arn:aws:{service}:{response.region}:{response.current_account}:{resource}"


def field(response, name):
    body = response.body
    return (body if isinstance(body, dict) else json.loads(body or "{}")).get(name, "")


DynamoHandler._determine_resource = lambda self: arn(self, "dynamodb", "table/" + field(self, "TableName"))
SimpleSystemManagerResponse._determine_resource = lambda self: arn(
    self, "ssm", "parameter" + field(self, "Name").split(":")[0]
)

# It would name each resource that it skips, such as the alarms and the routes.
warnings.simplefilter("ignore")
logging.disable(logging.WARNING)
server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
threading.Event().wait()
