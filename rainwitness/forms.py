from django.forms.renderers import TemplatesSetting


class Renderer(TemplatesSetting):
    """Gives every form on the site the same markup."""

    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"
