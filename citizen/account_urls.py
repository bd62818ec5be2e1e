from django.contrib.auth import views as auth
from django.urls import path

from citizen.views import account

urlpatterns = [
    path("sign-in/", account.SignIn.as_view(), name="sign_in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign_out"),
    path("account/", account.account, name="account"),
    path("account/data.zip", account.own_data, name="own_data"),
    path("account/erase/", account.erase, name="erase"),
    path("account/password/", account.ChangePassword.as_view(), name="password_change"),
    path("password/", account.ForgotPassword.as_view(), name="password_reset"),
    path("password/<uidb64>/<token>/", account.ChoosePassword.as_view(), name="password_reset_confirm"),
]
