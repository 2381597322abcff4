import {AssumeRoleCommand, STSClient} from '@aws-sdk/client-sts';
import type {S3Settings} from './s3-bucket.ts';
import type {Variables} from './settings.ts';

/** The credentials of the role for exports. The S3 client asks again when they are about to expire. */
export function exportRole(
  variables: Variables,
  {region, credentials}: S3Settings,
): S3Settings['credentials'] {
  const sts = new STSClient({region, credentials, endpoint: variables.EXPORT_S3_STS_ENDPOINT});
  const role = {
    RoleArn: variables.EXPORT_S3_ROLE_ARN,
    ExternalId: variables.EXPORT_S3_EXTERNAL_ID,
    RoleSessionName: variables.EXPORT_S3_ROLE_SESSION_NAME ?? 'weaviate-export-s3',
  };
  return async () => {
    const given = (await sts.send(new AssumeRoleCommand(role))).Credentials!;
    return {
      accessKeyId: given.AccessKeyId!,
      secretAccessKey: given.SecretAccessKey!,
      sessionToken: given.SessionToken,
      expiration: given.Expiration,
    };
  };
}
