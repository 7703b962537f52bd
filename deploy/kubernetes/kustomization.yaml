# kubectl apply -k deploy/kubernetes, once the secret exists. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - settings.yaml
  - deployment.yaml
  - services.yaml
  - disruption-budget.yaml
images:
  - name: stream-rank
    newName: registry.example.com/stream-rank  # where you pushed the image
